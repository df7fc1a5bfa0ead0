"""The model `fleet`: how long past assets lasted from moments like this one."""
