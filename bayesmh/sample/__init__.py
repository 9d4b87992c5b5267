"""What the sample is made of: materials, the stack, and its chain of planes."""
