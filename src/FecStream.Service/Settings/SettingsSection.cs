using System.Globalization;
using Microsoft.Extensions.Configuration;

namespace FecStream.Service;

/// <summary>
/// A strict reader for one section of the configuration. An invalid value or an unknown key throws a
/// <see cref="SettingsException"/> that names the key.
/// </summary>
internal sealed class SettingsSection(IConfiguration content, string folder)
{
    private const int MaxItems = 1024;

    /// <summary>The section's full key, such as FecStream:Folders:0.</summary>
    public string Name => (content as IConfigurationSection)?.Path ?? "";

    /// <summary>The folder against which relative paths are resolved.</summary>
    public string Folder => folder;

    /// <summary>The section's text, or null if the section is blank, missing, a list or a JSON object.</summary>
    public string? Value =>
        (content as IConfigurationSection)?.Value is string text && !string.IsNullOrWhiteSpace(text) ? text : null;

    public bool Exists => Value is not null || content.GetChildren().Any();

    public IEnumerable<(string Key, SettingsSection Section)> Children =>
        content.GetChildren().Select(child => (child.Key, new SettingsSection(child, folder)));

    /// <summary>All the keys and values, in a form that ignores layout, and the case and order of the keys.</summary>
    public string CanonicalText => $"{Value?.Length}:{Value}" + string.Concat(Children
        .Select(child => $"{child.Key.ToUpperInvariant()}({child.Section.CanonicalText})")
        .Order(StringComparer.Ordinal));

    public SettingsSection this[string key] => new(content.GetSection(key), folder);

    /// <summary>Creates an exception whose message is the section's key followed by the given text.</summary>
    public SettingsException Invalid(string fault) => new($"{Name} {fault.TrimEnd('.')}.");

    /// <summary>Throws unless the section is missing or is a JSON object with only the given keys.</summary>
    public SettingsSection AllowOnlyKeys(params string[] keys)
    {
        if (Value is not null)
        {
            throw Invalid($"is '{Value}', and must be a group in braces, with keys out of {string.Join(", ", keys)}");
        }

        if (Children.FirstOrDefault(child => !keys.Contains(child.Key, StringComparer.OrdinalIgnoreCase))
            is (string key, SettingsSection child))
        {
            string? meant = SpellingSuggester.Nearest(key, keys);
            string hint = meant is null ? $"The keys here are {string.Join(", ", keys)}" : $"Perhaps {meant} is meant";
            throw child.Invalid($"is not a setting. {hint}");
        }

        return this;
    }

    /// <summary>The items of a list. A single value is treated as a list of one item.</summary>
    public List<SettingsSection> Items()
    {
        List<(string Key, SettingsSection Section)> items = [.. Children.Take(MaxItems + 1)];
        if (items.Count > MaxItems)
        {
            throw Invalid($"has more than {MaxItems} items");
        }

        bool areKeysIndexes = items.TrueForAll(item => item.Key.All(char.IsAsciiDigit));
        if (!areKeysIndexes)
        {
            throw Invalid("must be a list in square brackets");
        }

        return Value is null ? items.ConvertAll(item => item.Section) : [this];
    }

    public string? Text() => Value switch
    {
        null when Exists => throw Invalid("must be a single value, and not a list or a group"),
        string text when text.Contains('\uFFFD') =>
            throw Invalid("has a character that is not UTF-8. Save the file as UTF-8"),
        string text when text.Contains('\0') => throw Invalid("has a NUL character"),
        _ => Value,
    };

    public string RequiredText() => Text() ?? throw Invalid("is missing");

    /// <summary>The value as an absolute path, or null if the value is missing.</summary>
    public string? Path() => Text() switch
    {
        null => null,
        string text when text.Any(char.IsControl) =>
            throw Invalid(@"has a control character. Write / or \\ for each \"),
        "~" or ['~', '/' or '\\', ..] =>
            throw Invalid("begins with ~, which only a shell understands. Give the full path"),
        string text => System.IO.Path.TrimEndingDirectorySeparator(System.IO.Path.GetFullPath(text, folder)),
    };

    public string RequiredPath() => Path() ?? throw Invalid("is missing");

    /// <summary>Parses the value. Returns null if the value is missing, and throws if it is invalid.</summary>
    /// <param name="parse">Returns the parsed value, or null if the text is invalid.</param>
    /// <param name="form">A description of the valid values, for the error message.</param>
    public T? As<T>(Func<string, T?> parse, string form)
        where T : struct =>
            Text() is string text ? parse(text.Trim()) ?? throw Invalid($"is '{text}', and must be {form}") : null;

    public bool? Flag() => As(text => bool.TryParse(text, out bool value) ? value : (bool?)null, "true or false");

    public double? Percentage() => As(ValueParser.Redundancy, "a percentage from 1 to 100");

    public long? WholeNumber(long min, long max) => As(
        text => long.TryParse(text, CultureInfo.InvariantCulture, out long value) && value >= min && value <= max
            ? value
            : (long?)null,
        $"a whole number from {min} to {max}");

    public T? OneOf<T>()
        where T : struct, Enum => As(
        text => text.All(char.IsAsciiLetter) && Enum.TryParse(text, ignoreCase: true, out T value) ? value : (T?)null,
        $"one of {string.Join(", ", Enum.GetNames<T>())}");
}
