// One map on the page. The work is done by supply.js, which may arrive before or after this.

export default function (component) {
  const frame = component.parentElement.querySelector(".map-frame");
  // Updates may overlap in any order. Streamlit cleans up after each that is superseded, so the
  // one that is left is the one to draw.
  const updates = (frame.updates ??= []);
  const draw = () => updates.length && window.districtingMaps?.draw(frame, updates.at(-1));
  updates.push(component);
  frame.style.height = component.data.height;
  window.addEventListener("districting-supplied", draw);
  draw();
  return () => {
    window.removeEventListener("districting-supplied", draw);
    updates.splice(updates.indexOf(component), 1);
    if (updates.length) draw();
    else window.districtingMaps?.unmount(frame);
  };
}
