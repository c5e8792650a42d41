import contextlib

import pytest


@pytest.fixture
def view():
    # Not at the top, since without ROS these tests are skipped.
    from ros.processes import Process
    from ros.tools.viewing import VIEW, View

    with contextlib.ExitStack() as stack:

        def open_view(node, name="/robot/keepsight"):
            process = stack.enter_context(
                Process([*VIEW, name], {"ROS_DOMAIN_ID": str(node.domain), "BROWSER": "true"})
            )
            stack.callback(ends_cleanly, process)
            return View(node, process)

        yield open_view


def ends_cleanly(process):
    assert process.stop() == 0
    assert "Traceback" not in process.log, process.log
    assert "skipping" not in process.log, process.log
