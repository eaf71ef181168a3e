"""The script that draws charts in a browser."""

from contextlib import suppress
from importlib.metadata import version

import altair as alt
import platformdirs

from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.common.safe_files import replacing


def vega_script() -> str:
    """Vega, Vega-Lite and Vega-Embed as one script. Bundling takes two seconds, so it is kept in the user's cache."""
    name = f"vega-{version('vl-convert-python')}-{alt.SCHEMA_VERSION}.js"
    kept = platformdirs.user_cache_path("soillab") / name
    with suppress(OSError):
        return kept.read_text(encoding="utf-8")
    import vl_convert

    vega_lite = ".".join(alt.SCHEMA_VERSION.split(".")[:2])
    bundle = vl_convert.javascript_bundle(vl_version=vega_lite)  # type: ignore[call-arg]
    script = bundle.replace("</script", "<\\/script")
    with suppress(SoillabError), replacing(kept) as partial:
        partial.write_text(script, encoding="utf-8")
    return script
