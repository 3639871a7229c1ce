"""A notebook's parameters, and the steps that its experiments share."""
