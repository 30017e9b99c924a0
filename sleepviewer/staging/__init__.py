"""From a recording to a hypnogram; corpora, training and evaluation."""
