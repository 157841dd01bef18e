from colonysim.ui.server.session import open_page

open_page()
