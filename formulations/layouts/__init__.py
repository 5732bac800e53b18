"""From a problem to models. Each front end has its own room here, and nothing else imports one."""
