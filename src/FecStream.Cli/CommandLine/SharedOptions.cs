using System.CommandLine;
using System.CommandLine.Parsing;

namespace FecStream.Cli;

/// <summary>
/// The options that several commands share, and factory methods for options that validate their values.
/// </summary>
internal static class SharedOptions
{
    public static Option<bool> Json { get; } =
        Flag("--json", "Print the result, or the log, as JSON on standard output.");

    public static Option<bool> Force { get; } = Flag("--force", "Replace the output if it exists.", "-f");

    public static Option<bool> Quiet { get; } = Flag("--quiet", "Show no progress and no summary, only errors.", "-q");

    public static Option<bool> Verbose { get; } = Flag("--verbose", "Log in detail, and show stack traces.", "-v");

    public static Option<bool> Deep { get; } =
        Flag("--deep", "Recompute all the parity as well as testing its checksums.");

    public static Option<string> Destination { get; } =
        FileName("--output", "OUT", "Where to write; - is standard output.", "-o");

    public static Option<string> Erasures { get; } =
        FileName("--erasures", "MAP", "A GNU ddrescue mapfile. Ranges that it does not mark as finished count as bad.");

    public static Option<string> Base { get; } =
        FileName("--base", "DIR", "For a parity set: the protected folder or file, if it is not beside the set.");

    public static Option<bool> Cached { get; } =
        Flag("--cached", "Allow reads from the page cache. This is faster, but can miss damage on the disk.");

    public static Option<string[]> Only { get; } =
        Patterns("--only", "For a parity set: only the files that match, such as 'a.jpg', '2020/' or '*.flac'.");

    public static Option<double?> Redundancy { get; } = Value(
        "--redundancy", "PERCENT", "Parity as a percentage of the data, 1 to 100. Default: 10.",
        ValueParser.Redundancy, "a percentage from 1 to 100", "-r");

    public static Option<int?> Threads { get; } = Value(
        "--threads", "N", "Threads that work on the parity. Default: one for each core.",
        OptionValues.Threads, "a whole number from 1 up");

    public static Option<long?> Memory { get; } = Value(
        "--memory", "SIZE", "The most memory to hold data in. Default: 1G for a container, 128M for a set.",
        text => ValueParser.Size(text, 1, long.MaxValue), OptionValues.SizeForm);

    public static Option<long?> StripeSize(string description) => Value(
        "--interleave", "SIZE", description,
        text => ValueParser.Size(text, 1L << 10, 1L << 30), "a size from 1K to 1G");

    public static Option<T> Required<T>(Option<T> option)
    {
        option.Required = true;
        return option;
    }

    public static Option<bool> Flag(string name, string description, params string[] aliases) =>
        new(name, aliases) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string[]> Patterns(string name, string description) =>
        new(name) { HelpName = "GLOB", Description = $"{description} May be given several times." };

    public static Option<string> FileName(string name, string helpName, string description, params string[] aliases)
    {
        Option<string> option = new(name, aliases) { HelpName = helpName, Description = description };
        option.Validators.Add(result => RejectNonNames(result, "Give the name of a file."));
        return option;
    }

    /// <summary>
    /// Creates an option with one value, which <paramref name="parse"/> converts. If that returns null, the error
    /// message uses <paramref name="form"/> to describe a valid value.
    /// </summary>
    public static Option<T?> Value<T>(
        string name, string helpName, string description, Func<string, T?> parse, string form, params string[] aliases)
        where T : struct => new(name, aliases)
        {
            HelpName = helpName,
            Description = description,
            CustomParser = result => Parse(result, result.Tokens[^1].Value, name, parse, form),
        };

    /// <summary>Creates an option whose value is one of a list of names, ignoring case.</summary>
    public static Option<T?> Choice<T>(
        string name, string helpName, string description, (string Name, T Value)[] choices)
        where T : struct
    {
        // LINQ over these tuples would be compiled at every start.
        string[] names = new string[choices.Length];
        for (int i = 0; i < names.Length; i++)
        {
            names[i] = choices[i].Name;
        }

        return Suggesting(names, Value(name, helpName, description, Find, $"one of {string.Join(", ", names)}"));

        T? Find(string text) =>
            Array.FindIndex(names, known => known.Equals(text, StringComparison.OrdinalIgnoreCase)) is >= 0 and int i
                ? choices[i].Value
                : null;
    }

    /// <summary>Sets the values that shell completion offers for an option.</summary>
    public static Option<T> Suggesting<T>(IEnumerable<string> values, Option<T> option)
    {
        option.CompletionSources.Clear();
        option.CompletionSources.Add([.. values]);
        return option;
    }

    /// <summary>
    /// Creates the option --p, which takes a comma-separated list of probabilities and may be repeated.
    /// </summary>
    public static Option<double[]> Probabilities(string description) => new("--p")
    {
        HelpName = "P[,P...]",
        Description = description,
        CustomParser = result =>
            [.. result.Tokens.SelectMany(token => token.Value.Split(',', StringSplitOptions.TrimEntries))
                .Select(text =>
                    Parse(result, text, "--p", OptionValues.Probability, "probabilities from 0 to 1, as in 0.01,0.05")
                        ?? 0)],
    };

    public static T? Parse<T>(ArgumentResult result, string text, string name, Func<string, T?> parse, string form)
        where T : struct
    {
        T? value = parse(text);
        if (value is null)
        {
            result.AddError($"{name} takes {form}, not '{text}'.");
        }

        return value;
    }

    public static Argument<string> Operand(string name, string description, bool required)
    {
        Argument<string> argument = new(name)
        {
            Description = description,
            Arity = required ? ArgumentArity.ExactlyOne : ArgumentArity.ZeroOrOne,
        };
        argument.Validators.Add(result => RejectNonNames(result, "There is no such option."));
        return argument;
    }

    // Without this validation, the parser would accept a misspelt option as a file name.
    private static void RejectNonNames(SymbolResult result, string message)
    {
        foreach (Token token in result.Tokens)
        {
            if (token.Value.Length == 0)
            {
                result.AddError("A file name is empty.");
            }
            else if (token.Value is ['-', _, ..] && !Environment.GetCommandLineArgs().Contains("--"))
            {
                result.AddError($"'{token.Value}': {message} For a file of that name, write './{token.Value}'.");
            }
        }
    }
}
