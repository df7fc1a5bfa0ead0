// Streams a dropped or chosen file to the server, then hands its token to the Data page.

(() => {
  const zone = () => document.getElementById("data-drop");
  const report = (text) => zone() && dash_clientside.set_props("data-progress", { children: text });
  let current = null;

  function finish(result) {
    report("");
    // The time makes a repeat of the same error count as news.
    if (zone()) dash_clientside.set_props("data-upload", { data: { ...result, at: Date.now() } });
  }

  function send(file) {
    if (!file || !zone()) return;
    current?.abort();
    const largest = Number(zone().dataset.largest);
    if (file.size > largest) {
      return finish({ error: `${file.name} is larger than the limit of ${largest / 2 ** 20} MB. Split it by asset.` });
    }
    const lost = { error: `${file.name} did not reach the server. Check that Wearline is running, and try again.` };
    const request = (current = new XMLHttpRequest());
    request.open("PUT", `/_wearline/upload?${new URLSearchParams({ name: file.name })}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => report(`Uploading… ${Math.round((100 * loaded) / total)}%`);
    request.onload = () => finish(request.response || lost);
    request.onerror = () => finish(lost);
    request.send(file);
  }

  document.addEventListener("click", ({ target }) => {
    if (target.closest("#data-drop")) document.getElementById("file-picker").click();
  });
  document.addEventListener("change", ({ target }) => {
    if (target.id !== "file-picker") return;
    send(target.files[0]);
    target.value = ""; // or choosing the same file again would raise no event
  });
  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!zone()) return;
      event.preventDefault();
      zone().classList.toggle("over", kind === "dragover");
      if (kind === "drop") send(event.dataTransfer.files[0]);
    });
  }
})();
