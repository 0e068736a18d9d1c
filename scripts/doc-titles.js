// A typedoc plugin: names each guide by its first heading, and not by its file.
import { Converter } from 'typedoc';

export function load(application) {
  application.converter.on(Converter.EVENT_CREATE_DOCUMENT, (_, document) => {
    document.name = /^# (.+)/.exec(document.content[0]?.text)?.[1] ?? document.name;
  });
}
