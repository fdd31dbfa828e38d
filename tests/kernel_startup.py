"""Run by every kernel that the tests start, to spare it work that changes nothing printed."""


def _spare_work():
    import gc
    import sys

    from IPython import get_ipython

    def draw_once(_cell):
        # pyplot's hook draws each figure for a window, before the notebook's picture is drawn.
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.uninstall_repl_displayhook()

    gc.set_threshold(100_000)
    if shell := get_ipython():
        shell.events.register("pre_run_cell", draw_once)


_spare_work()
del _spare_work
