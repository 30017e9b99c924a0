"""The airflow network of Aggarwal et al. (2018): five convolution layers with a residual link, and a GRU.

The paper's text gives the first two layers and the overall reduction to one step an epoch; the other three
are chosen to fit. The GRU's state is projected to the vector that the CRF reads.
"""

from typing import NamedTuple

from torch import Tensor, nn
from torch.nn import functional

from sleepviewer.models.deep.network import VECTOR_WIDTH


class Layer(NamedTuple):
    """A convolution's width and stride, and the width of the max-pooling after it."""

    kernel: int
    stride: int
    pool: int

    @property
    def padding(self) -> int:
        """The zeros on either side that make the stride divide the length exactly."""
        return (self.kernel - self.stride) // 2


LAYERS = (Layer(10, 2, 1), Layer(10, 2, 5), Layer(10, 2, 2), Layer(6, 2, 2), Layer(3, 3, 1))
LINK_FROM, LINK_TO, LINK_POOL = 1, 3, 16
"""The residual link joins the outputs of these layers, and averages this many steps to do so."""


class FlowFront(nn.Module):
    """The residual CNN. It runs across epochs' borders, and reaches under 8 s into each neighbour."""

    def __init__(self, channels: int, dropout: float) -> None:
        super().__init__()
        self.dropout = nn.Dropout(dropout)
        self.link = nn.Conv1d(channels, channels, 1, bias=False)
        self.convolutions = nn.ModuleList()
        for index, layer in enumerate(LAYERS):
            convolution = nn.Conv1d(
                channels if index else 1, channels, layer.kernel, layer.stride, layer.padding
            )
            nn.init.kaiming_normal_(convolution.weight, nonlinearity="linear" if index > 1 else "relu")
            self.convolutions.append(convolution)

    def forward(self, inputs: Tensor) -> Tensor:
        """Return a vector for each epoch but the first and the last."""
        return self.traced(inputs)[0]

    def traced(self, inputs: Tensor) -> tuple[Tensor, list[Tensor]]:
        """Return the vectors, and each layer's activations before pooling."""
        values, activations, outputs = inputs.flatten(1)[:, None], [], []
        for index, (layer, convolution) in enumerate(zip(LAYERS, self.convolutions, strict=True)):
            values = convolution(values).relu()
            activations.append(values)
            if layer.pool > 1:
                values = self.dropout(functional.max_pool1d(values, layer.pool))
            if index == LINK_TO:
                values = values + self.link(functional.avg_pool1d(outputs[LINK_FROM], LINK_POOL))
            outputs.append(values)
        return values.transpose(1, 2)[:, 1:-1], activations


class FlowBody(nn.Module):
    """The GRU, which runs forward only, as the paper's does."""

    outputs = ("vectors", "states")

    def __init__(self, channels: int, hidden: int) -> None:
        super().__init__()
        self.gru = nn.GRU(channels, hidden, batch_first=True)
        self.project = nn.Linear(hidden, VECTOR_WIDTH)
        nn.init.normal_(self.project.weight, std=2 * hidden**-0.5)

    def forward(self, fronts: Tensor) -> tuple[Tensor, Tensor]:
        """Return the vectors, and the GRU's state after each epoch."""
        states = self.gru(fronts)[0]
        return self.project(states), states
