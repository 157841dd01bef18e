from colonysim.ui.session import open_page

open_page()
