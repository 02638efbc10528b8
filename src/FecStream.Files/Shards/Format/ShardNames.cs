namespace FecStream.Files;

/// <summary>
/// The names of shard files. A shard is NAME.shard. A new one is first written in full under a staged name,
/// NAME.shard.XXXXXXXX.new, and then renamed.
/// </summary>
internal static class ShardNames
{
    private const string Extension = ".shard";
    private const string StagedExtension = ".new";
    private const int TagLength = 8;
    private const int MaxBytes = 200;

    public static string Final(string name) => name + Extension;

    public static string NewStaged(string name) => $"{Final(name)}.{NewTag()}{StagedExtension}";

    /// <summary>A name under which to keep a file that had a shard's name, and may be of value.</summary>
    public static string NewSetAside(string name) => $"replaced-{NewTag()}-{Final(name)}.kept";

    /// <summary>Returns the NAME of a shard's final or staged file name; null for any other file.</summary>
    public static string? NameOf(string file)
    {
        int tagAt = file.Length - StagedExtension.Length - TagLength;
        bool isStaged = tagAt > 0 && file.EndsWith(StagedExtension, StringComparison.Ordinal)
            && file[tagAt - 1] == '.' && file.Substring(tagAt, TagLength).All(char.IsAsciiHexDigitLower);
        string final = isStaged ? file[..(tagAt - 1)] : file;
        string? name = final.EndsWith(Extension, StringComparison.Ordinal) ? final[..^Extension.Length] : null;
        return name is not null && ProblemWith(name) is null ? name : null;
    }

    /// <summary>Returns a name if it can be part of a file name in every place.</summary>
    /// <exception cref="ArgumentException">It cannot.</exception>
    public static string Validate(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        return ProblemWith(name) is string problem
            ? throw new ArgumentException($"'{name}' cannot be the name of shards: {problem}.")
            : name;
    }

    private static string? ProblemWith(string name) => name switch
    {
        "" => "it is empty",
        _ when name.AsSpan().ContainsAny('/', '\\') => "it has a slash, and a name is not a path",
        _ when name.Any(char.IsControl) => "it has a control character",
        _ when NonUtf8Names.IsRaw(name) => "it is not valid UTF-8",
        _ when NonUtf8Names.ToBytes(name).Length > MaxBytes => $"it is longer than {MaxBytes} bytes",
        _ => null,
    };

    private static string NewTag() => $"{Random.Shared.NextInt64(1L << 32):x8}";
}
