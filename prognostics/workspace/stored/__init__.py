"""What a workspace keeps beside the readings."""
