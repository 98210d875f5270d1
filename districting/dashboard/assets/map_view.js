// One map on the page. The work is done by supply.js, which may arrive before or after this.

const listeners = new WeakMap();

export default function (component) {
  const frame = component.parentElement.querySelector(".map-frame");
  const draw = () => window.districtingMaps?.draw(frame, component);
  frame.style.height = component.data.height;
  window.removeEventListener("districting-supplied", listeners.get(frame));
  window.addEventListener("districting-supplied", draw);
  listeners.set(frame, draw);
  draw();
  return () => {
    // Streamlit may clean up after one update when the next has already drawn.
    if (listeners.get(frame) !== draw) return;
    window.removeEventListener("districting-supplied", draw);
    window.districtingMaps?.unmount(frame);
  };
}
