// A page that is opened from a folder may not start a worker from a file, but may start one from text.
// The build appends the text of the theme's search worker, as searchWorkerSource.
if (location.protocol === "file:") {
  window.Worker = class extends Worker {
    constructor() {
      super(URL.createObjectURL(new Blob([searchWorkerSource], { type: "text/javascript" })));
    }
  };
}
