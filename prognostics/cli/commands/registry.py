"""Each subcommand's function, by its name."""

from collections.abc import Callable

from prognostics.cli.commands import (
    backtest,
    backup,
    forecast,
    importing,
    indicator,
    lives,
    plan,
    serve,
    unattended,
    users,
)

COMMANDS: dict[str, Callable[..., None]] = {
    "forecast": forecast.forecast,
    "backtest": backtest.backtest,
    "indicator": indicator.indicator,
    "lives": lives.lives,
    "plan": plan.plan,
    "report": plan.report,
    "inspect": importing.inspect,
    "import": importing.import_file,
    "imports": importing.imports,
    "backup": backup.backup,
    "restore": backup.restore,
    "check": backup.check,
    "sources": unattended.sources,
    "sync": unattended.sync,
    "tokens": unattended.tokens,
    "alerts": unattended.alerts,
    "users": users.users,
    "serve": serve.serve,
}
