// What is shown is kept after the # of the address, so that a link, a reload and Back all keep it.

const address = () => new URLSearchParams(location.hash.slice(1));

/** Sets these keys, and removes those without a value. It adds no step to the history. */
function changeAddress(changes) {
  const keys = new URLSearchParams([...address()].filter(([, value]) => value));
  for (const [key, value] of Object.entries(changes)) {
    if (value) keys.set(key, value);
    else keys.delete(key);
  }
  history.replaceState(history.state, "", `#${keys}`);
}
