def checked_in_time(setting, solve, listener=None):
    return solve(setting.start, listener)
