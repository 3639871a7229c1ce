"""What a report computes: the designs, their simulations, and the choice among them."""
