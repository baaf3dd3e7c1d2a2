"""Colours from the Okabe-Ito set, which holds for colour-blind people. Shapes differ too."""

BLUE = "#0072B2"
GREEN = "#009E73"
ORANGE = "#E69F00"
RED = "#D55E00"
SKY = "#56B4E9"
GREY = "#7A838C"
INK = "#263238"
