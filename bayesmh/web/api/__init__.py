"""The requests that the page makes. A refusal is `{"error": {"message", "key"}}`."""

from bayesmh.web.api import data, model, results, visit

BLUEPRINTS = (visit.routes, data.routes, model.routes, results.routes)
