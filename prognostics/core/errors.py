"""The one error that users are meant to see."""


class InputError(ValueError):
    """Input that cannot be used. The message says where the fault is and how to mend it."""

    def __reduce__(self) -> tuple[object, ...]:
        """So that it comes whole from a worker's process, whatever its class is built from."""
        return type(self).__new__, (type(self), *self.args), vars(self)


class SettingError(InputError):
    """It begins with the setting's name, which a page replaces by the label of its box."""

    def __init__(self, name: str, label: str, fault: str) -> None:
        super().__init__(name, label, fault)
        self.name, self.label, self.fault = name, label, fault

    def __str__(self) -> str:
        return f"{self.name} {self.fault}"
