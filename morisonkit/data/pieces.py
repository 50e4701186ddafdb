"""A run in several pieces."""


def after_restarts(table):
    return table
