"""Help that lists the names in the product's tables, which are read only when it is shown."""

from typing import Any

from typer.core import TyperCommand


class CommandWithNames(TyperCommand):
    """The help of its parameters may hold any key of `_names` in braces, such as {methods}."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        names = {key: ", ".join(table) for key, table in _names().items()}
        for parameter in self.params:
            if text := getattr(parameter, "help", None):
                vars(parameter)["help"] = text.format_map(names)
        super().format_help(ctx, formatter)


def _names() -> dict[str, Any]:
    from vnacal.calibrations import CALIBRATIONS
    from vnacal.files.shipped import shipped_configs
    from vnacal.impedance import METHODS
    from vnacal_simulators import DIALECTS

    shipped = {kind: shipped_configs(kind) for kind in ("kits", "benches", "campaigns")}
    return {
        "calibrations": CALIBRATIONS,
        "methods": METHODS,
        "dialects": DIALECTS,
    } | shipped
