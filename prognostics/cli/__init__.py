"""Private: the `wearline` command. Its flags are public; these modules are not."""
