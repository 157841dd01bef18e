from colonysim.ui.transport.session import open_page

open_page()
