"""One name for a page of a file."""

_PAGE_MARK = "#page="  # as in a link to a page of a PDF


def sheet_name(file: str, page: int) -> str:
    return file if page == 1 else f"{file}{_PAGE_MARK}{page}"


def file_and_page(sheet: str) -> tuple[str, int]:
    file, _, page = sheet.rpartition(_PAGE_MARK)
    return (file, int(page)) if file and page.isdecimal() else (sheet, 1)
