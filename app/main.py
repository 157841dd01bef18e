from colonysim.ui import open_page

open_page()
