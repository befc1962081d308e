"""Changes to a point's balancing data, and what suppliers are told about them."""
