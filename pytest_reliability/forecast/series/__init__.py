"""The forecast of faults against time: trackers, failure logs and git histories."""
