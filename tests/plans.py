"""The plans of the statements that commands run, as the server itself reports them."""

import json
from contextlib import contextmanager

import psycopg

REPORT_PLANS = """
    load 'auto_explain';
    set auto_explain.log_min_duration = 0; set auto_explain.log_nested_statements = on;
    set auto_explain.log_analyze = on; set auto_explain.log_timing = off;
    set auto_explain.log_format = json; set auto_explain.log_level = warning
"""


@contextmanager
def reported_steps(monkeypatch):
    """Collects each step of each plan with its statement's text, from every new connection and inside functions too."""
    steps, real_connect = [], psycopg.connect

    def note(notice):
        if plan := notice.message_primary.partition(" plan:\n")[2]:
            plan = json.loads(plan)
            text = " ".join(plan["Query Text"].split())
            steps.extend((text, node) for node in nodes(plan["Plan"]))

    def connect(*arguments, **options):
        connection = real_connect(*arguments, **options)
        connection.execute(REPORT_PLANS)
        connection.add_notice_handler(note)
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(psycopg, "connect", connect)
        yield steps


def nodes(node):
    yield node
    for child in node.get("Plans", ()):
        yield from nodes(child)


def rows_handled(node):
    """By this step alone, with those that it threw away."""
    removed = sum(node.get(f"Rows Removed by {test}", 0) for test in ("Filter", "Join Filter"))
    return (node["Actual Rows"] + removed) * node["Actual Loops"]
