"""Which dependencies the program really has, once those that an optimiser could remove are left out."""
