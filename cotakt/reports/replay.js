// Shows the flow diagram with its mean levels, or with those of the moment that the slider is at.

function showFlow({ diagram, boxes, buffers, moments }) {
  const STEP_MILLISECONDS = 100;
  const [picture, slider, play, means, when] = ["flow", "moment", "play", "means", "when"].map(byId);
  const named = new Map(buffers.map((buffer) => [buffer.name, buffer]));
  let timer = null;

  function show(moment) {
    const isMean = moment === null;
    const at = (buffer) => (isMean ? buffer : { ...buffer, level: buffer.levels[moment] ?? null });
    picture.replaceChildren(...drawFlow(diagram, boxes, (name) => at(named.get(name))));
    if (!slider) return;
    slider.value = moment ?? 0;
    when.textContent = slider.ariaValueText = isMean ? "Mean levels" : moments[moment];
    means.disabled = isMean;
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    play.textContent = "Play";
  }

  function start() {
    const last = moments.length - 1;
    show(slider.valueAsNumber % last);
    timer = setInterval(() => (slider.valueAsNumber < last ? show(slider.valueAsNumber + 1) : pause()), STEP_MILLISECONDS);
    play.textContent = "Pause";
  }

  function stopAt(moment) {
    pause();
    show(moment);
  }

  show(null);
  if (!slider) return;
  slider.oninput = () => stopAt(slider.valueAsNumber);
  means.onclick = () => stopAt(null);
  play.onclick = () => (timer === null ? start() : pause());
}

showFlow(JSON.parse(byId("flow-data").textContent));
