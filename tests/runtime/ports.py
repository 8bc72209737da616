"""Where a process can be reached."""

import psutil


def hosts_listened_on(process):
    """The local addresses at which `process` and its descendants wait for connections."""
    family = [process, *process.children(recursive=True)]
    sockets = [one for member in family for one in member.net_connections("tcp")]
    return {one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN}
