"""Checks a flow diagram as a browser has drawn it."""

_THROUGH = """
const picture = document.querySelector("svg.flow");
const boxes = [...picture.querySelectorAll(".frame")].map((frame) => [frame, frame.getBoundingClientRect()]);
return [...picture.querySelectorAll(".line")].flatMap((line) => {
  const toScreen = line.getScreenCTM();
  const count = Math.floor(line.getTotalLength() / 3);
  const points = Array.from({ length: count }, (_, step) => line.getPointAtLength(3 * step).matrixTransform(toScreen));
  const holds = (box, { x, y }) => x > box.left + 2 && x < box.right - 2 && y > box.top && y < box.bottom;
  const met = boxes.filter(([, box]) => points.some((point) => holds(box, point)));
  return met.map(([frame]) => [line.getAttribute("d"), frame.parentNode.textContent]);
});
"""


def lines_through_boxes(driver):
    """A line may end on a box's side."""
    return driver.execute_script(_THROUGH)
