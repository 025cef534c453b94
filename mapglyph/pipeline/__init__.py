"""From a scan to its labels. `reading` names the stages in order."""
