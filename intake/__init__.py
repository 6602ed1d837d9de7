"""The robot: receives logs, files them, runs the season and sends the mail.

Its public interface is the `logrobot` command, its settings and its web routes, not Python names.
"""

__all__: list[str] = []
