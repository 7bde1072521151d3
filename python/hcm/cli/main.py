"""Dispatches to one module per command, and turns failures into one line on stderr.

A command's module has `configure(parser)` and `run(args) -> exit status`. It reports bad input by
raising ValueError or OSError with a message that names the cause.
"""

import argparse
import importlib
import sys
from collections.abc import Sequence

from .. import __version__

COMMANDS = {
    "demo": "send a file over a simulated LED link",
    "tx": "turn a file into a waveform, for a recording or a device",
    "rx": "recover a file from a recording or a device",
    "tun": "carry IP packets over the light",
    "ber": "simulate bit error rates of HCM and optical OFDM",
    "interleaver": "design an interleaver for a channel",
    "paper": "regenerate the paper's figures",
    "bench": "measure speed beside other implementations",
    "doctor": "check the installation",
}

EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    try:
        args = _parser(argv[0] if argv else None).parse_args(argv or ["--help"])
        return args.run(args)
    except (ValueError, OSError) as error:
        print(f"gr_hcm: {_describe(error)}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        print("gr_hcm: interrupted", file=sys.stderr)
        return EXIT_INTERRUPTED


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gr_hcm", description="Hadamard coded modulation for visible light communication."
    )
    parser.add_argument("--version", action="version", version=f"gr-hcm {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:  # the others' imports would slow every start
            module = importlib.import_module(f".{name}", __package__)
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)
