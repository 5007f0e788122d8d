// Browsers start no worker for a page that was opened from a folder, and the search needs one.
// There, this runs the worker's script in a hidden frame. Zensical would fetch such a stand-in
// from another site, unless it is given one with "iframe-worker" in its name.
if (location.protocol === "file:") {
  window.Worker = class {
    constructor(address) {
      this.frame = Object.assign(document.createElement("iframe"), { hidden: true });
      document.body.append(this.frame);
      const scope = this.frame.contentWindow;
      scope.postMessage = (data) => this.onmessage?.({ data: structuredClone(data) });
      const script = scope.document.createElement("script");
      script.src = new URL(address, location.href);
      this.started = new Promise((resolve) => (script.onload = () => resolve(scope)));
      script.onerror = (error) => this.onerror?.(error);
      scope.document.head.append(script);
    }

    postMessage(data) {
      const copy = structuredClone(data);
      this.started.then((scope) => scope.onmessage({ data: copy }));
    }

    terminate() {
      this.frame.remove();
    }
  };
}
