"""The map component's life cycle, in real Chromium."""

from districting.dashboard.widgets.map_view import asset

# Streamlit cleans up after a superseded update at once, which may run before the next or after.
OVERLAPPING_UPDATES = """async ([code, isLate]) => {
  const module = await import(URL.createObjectURL(new Blob([code], { type: "text/javascript" })));
  document.body.innerHTML = '<div class="map-frame"></div>';
  const frame = document.querySelector(".map-frame");
  window.districtingMaps = {
    draw: (frame, { data }) => (frame.textContent = data.scene),
    unmount: (frame) => frame.replaceChildren(),
  };
  const update = (scene) => module.default({ parentElement: document.body, data: { scene } });
  const early = isLate || update("old");
  const latest = update("new");
  return [isLate ? update("old") : early, latest].map((cleanUp) => {
    cleanUp();
    return frame.textContent;
  });
}"""


def test_only_the_last_updates_clean_up_removes_the_map(window):
    page = window.open("about:blank")
    for is_late in (False, True):
        assert page.evaluate(OVERLAPPING_UPDATES, [asset("map_view.js"), is_late]) == ["new", ""]
