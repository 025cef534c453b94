"""Help in the usual style of commands. Typer's own shows Python's types, and varies by version."""

from collections.abc import Iterator
from typing import Any

from typer import Typer
from typer.core import TyperCommand, TyperGroup

_WIDEST_TERM = 26  # columns; a longer option has its help on the next line


class _Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        names = ((_argument_name(p), p.required) for p in _parameters(self, ctx, "argument"))
        return ["[OPTIONS]", *(name if required else f"[{name}]" for name, required in names)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write_parameters(self, ctx, formatter)


class _Group(TyperGroup):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write_parameters(self, ctx, formatter)
        summaries = [(name, (c.help or "").split("\n\n")[0]) for name, c in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(summaries)


def use_plain_help(app: Typer) -> None:
    """For all the commands and groups that `app` has so far."""
    app.info.cls, app.rich_markup_mode = _Group, None
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        if group.typer_instance:
            use_plain_help(group.typer_instance)


def _write_parameters(command: Any, ctx: Any, formatter: Any) -> None:
    for kind, name in (("argument", _argument_name), ("option", _option_name)):
        if rows := [(name(p), _about(p)) for p in _parameters(command, ctx, kind)]:
            with formatter.section(f"{kind.title()}s"):
                formatter.write_dl(rows, _WIDEST_TERM)


def _parameters(command: Any, ctx: Any, kind: str) -> Iterator[Any]:
    return (p for p in command.get_params(ctx) if p.param_type_name == kind and not p.hidden)


def _argument_name(argument: Any) -> str:
    name = (argument.metavar or argument.name.upper()).removesuffix("...")
    return name + "..." * (argument.nargs != 1)


def _option_name(option: Any) -> str:
    spellings = ", ".join([*sorted(option.opts, key=len), *option.secondary_opts])
    if option.is_flag:
        return spellings
    long_name = next(name for name in option.opts if name.startswith("--"))
    return f"{spellings} {option.metavar or long_name.rpartition('-')[2].upper()}"


def _about(parameter: Any) -> str:
    text = parameter.help or ""
    if parameter.required:
        return text + " Required." * (parameter.param_type_name == "option")
    if isinstance(parameter.default, bool) or parameter.default in (None, ""):
        return text
    return f"{text} Default: {parameter.default}.".strip()
