// A resolve hook. Node gets the bundled build, and a bundler gets one module for each source file. The tests take
// the bundler's, so that one which imports from dist/ shares its classes, and coverage is counted by file.
export function resolve(specifier, context, next) {
  const isOurs = specifier === 'httpseal' || specifier.startsWith('httpseal/')
  return next(specifier, isOurs ? { ...context, conditions: ['module', ...context.conditions] } : context)
}
