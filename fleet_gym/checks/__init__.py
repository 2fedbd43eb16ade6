"""What turns a user's numbers into arrays that the kernels can trust, and the limits on their size."""
