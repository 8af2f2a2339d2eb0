"""The subcommands: each file here is one, under the file's name.

The first line of its docstring is its help, and it defines:

``USAGE``, ``EXAMPLE``
    What follows its name in the usage line, and a whole command line.
``add_flags(parser)``
    Its arguments. ``--quiet`` and ``--traceback`` are added for it.
``complete(options, parser)``, optionally
    Checks across flags, which end in ``parser.error``.
``run(options, console)``
    The work. A ``ValueError`` or ``OSError`` becomes one line and exit code 1.

Every file is imported to show the help, so ``run`` imports what needs numpy.
"""
