"""The map component's life cycle, in real Chromium."""

from districting.dashboard.widgets.map_view import asset

# Streamlit cleans up after a superseded update at once, which may be after the next has drawn.
OVERLAPPING_UPDATES = """async (code) => {
  const module = await import(URL.createObjectURL(new Blob([code], { type: "text/javascript" })));
  document.body.innerHTML = '<div class="map-frame"></div>';
  const frame = document.querySelector(".map-frame");
  window.districtingMaps = {
    draw: (frame, { data }) => (frame.textContent = data.scene),
    unmount: (frame) => frame.replaceChildren(),
  };
  const update = (scene) => module.default({ parentElement: document.body, data: { scene } });
  return [update("old"), update("new")].map((cleanUp) => {
    cleanUp();
    return frame.textContent;
  });
}"""


def test_only_the_last_updates_clean_up_removes_the_map(window):
    page = window.open("about:blank")
    assert page.evaluate(OVERLAPPING_UPDATES, asset("map_view.js")) == ["new", ""]
