"""The chain, its experts, the classifiers and the model file."""
