"""The one kind of neural network: its layers and its trainer. Arrays in, arrays out."""

from ._layers import Layer, dense_layers, network_scores, time_delay_layers
from ._trainer import NetworkTrainer, frame_loss
