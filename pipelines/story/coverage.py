from pipelines.findings import Findings


def shortfalls(findings: Findings) -> list[str]:
    return []
