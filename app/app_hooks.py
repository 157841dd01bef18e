from colonysim.ui.session import warm_up


def on_server_loaded(server_context: object) -> None:
    warm_up()
