"""Hot loops, written once, and the means to compile them."""
