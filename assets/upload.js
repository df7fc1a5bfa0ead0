// Streams dropped or chosen files to the server, then hands their tokens to the Data page.

(() => {
  const zone = () => document.getElementById("data-drop");
  let current = null;

  function report(share) {
    if (!zone()) return;
    const text = share == null ? "" : `Uploading… ${Math.round(100 * share)}%`;
    dash_clientside.set_props("data-progress", { children: text });
    dash_clientside.set_props("data-bar", { hidden: share == null, value: String(share ?? 0) });
  }

  function put(file, onProgress) {
    const lost = { error: `${file.name} did not reach the server. Check that Wearline is running, and try again.` };
    return new Promise((resolve) => {
      const request = (current = new XMLHttpRequest());
      request.open("PUT", `_wearline/upload?${new URLSearchParams({ name: file.name })}`);
      request.responseType = "json";
      request.upload.onprogress = ({ loaded }) => onProgress(loaded);
      request.onload = () => resolve(request.response || lost);
      request.onerror = () => resolve(lost);
      request.send(file); // one that a newer drop aborts never resolves
    });
  }

  async function upload(chosen) {
    const { largest, most } = zone().dataset;
    const large = chosen.find((file) => file.size > largest);
    if (large) return { error: `${large.name} is larger than the limit of ${largest / 2 ** 20} MB. Split it by asset.` };
    if (chosen.length > most) return { error: `That is more than the limit of ${most} files. Import them in parts.` };
    const total = chosen.reduce((sum, file) => sum + file.size, 0) || 1;
    const files = [];
    let sent = 0;
    for (const file of chosen) {
      const stored = await put(file, (loaded) => report((sent + loaded) / total));
      if (stored.error) return stored;
      files.push(stored);
      sent += file.size;
    }
    return { files };
  }

  async function send(list) {
    if (!list.length || !zone()) return;
    current?.abort();
    const result = await upload([...list].sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true })));
    report(null);
    // The time makes a repeat of the same error count as news.
    if (zone()) dash_clientside.set_props("data-upload", { data: { ...result, at: Date.now() } });
  }

  document.addEventListener("click", ({ target }) => {
    if (target.closest("#data-drop")) document.getElementById("file-picker").click();
  });
  document.addEventListener("change", ({ target }) => {
    if (target.id !== "file-picker") return;
    send(target.files);
    target.value = ""; // or choosing the same file again would raise no event
  });
  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!zone()) return;
      event.preventDefault();
      zone().classList.toggle("over", kind === "dragover");
      if (kind === "drop") send(event.dataTransfer.files);
    });
  }
})();
