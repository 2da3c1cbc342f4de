def get_info() -> dict:
    return {}
