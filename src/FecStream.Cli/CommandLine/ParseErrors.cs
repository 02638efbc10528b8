using System.CommandLine;
using System.CommandLine.Parsing;

namespace FecStream.Cli;

/// <summary>
/// Explains an invalid command line. One mistake often causes several parser errors, so this class looks for the
/// underlying mistake.
/// </summary>
internal static class ParseErrors
{
    public static IEnumerable<string> Of(ParseResult parseResult) =>
        [.. Causes(parseResult), $"See '{FullName(parseResult.CommandResult)} --help'."];

    private static IEnumerable<string> Causes(ParseResult parseResult)
    {
        Command command = parseResult.CommandResult.Command;
        if (command.Subcommands.Count > 0
            && parseResult.UnmatchedTokens is [string typed, ..]
            && !typed.StartsWith('-'))
        {
            return [$"'{typed}' is not a command.{Suggest(typed, command.Subcommands.Select(known => known.Name))}"];
        }

        Token? unknown = parseResult.Tokens.TakeWhile(token => token.Type != TokenType.DoubleDash)
            .FirstOrDefault(token => token is { Type: TokenType.Argument, Value: ['-', '-', ..] or ['-', >= 'A', ..] });
        if (unknown is not null)
        {
            string advice = ReferenceEquals(parseResult.Tokens[0], unknown)
                ? " Options come after the command."
                : Suggest(unknown.Value.Split('=')[0], command.Options.Select(known => known.Name));
            return [$"'{unknown.Value}': There is no such option here.{advice}"];
        }

        IEnumerable<string> errors = parseResult.Errors
            .Select(error => string.Join(' ', error.Message.Split('\n', StringSplitOptions.TrimEntries)));
        bool mayBeAnOutput =
            parseResult.UnmatchedTokens.Count == 1 && command.Options.Contains(SharedOptions.Destination);
        return mayBeAnOutput
            ? [.. errors.Distinct(), "It takes one input. To name the output, use -o."]
            : errors.Distinct();
    }

    private static string Suggest(string typed, IEnumerable<string> known) =>
        SpellingSuggester.Nearest(typed, known) is string meant ? $" Perhaps '{meant}' is meant." : "";

    private static string FullName(CommandResult result) =>
        result.Parent is CommandResult parent ? $"{FullName(parent)} {result.Command.Name}" : "fecstream";
}
