using System.Collections;
using System.Text;
using System.Text.Json;
using FecStream.Streaming;
using Microsoft.Extensions.Configuration;

namespace FecStream.Service;

/// <summary>
/// Reads the JSON settings file in UTF-8 or UTF-16, and applies the overrides from environment variables.
/// </summary>
internal static class SettingsFile
{
    public const string DefaultName = "appsettings.json";

    private const int MaxBytes = 1 << 20;
    private const int MaxValues = 16 * 1024;
    private const int MaxKeyBytes = 128;
    private const int MaxDepth = 16;

    private static readonly string[] Prefixes = ["FecStream__", "Serilog__"];

    /// <param name="file">The content of the settings file.</param>
    /// <param name="folder">The folder against which relative paths are resolved.</param>
    /// <param name="environment">The environment variables.</param>
    /// <exception cref="SettingsException">The file is not valid JSON, or exceeds a size limit.</exception>
    public static SettingsSection Read(Stream file, string folder, IDictionary environment)
    {
        byte[] bytes = new byte[MaxBytes + 1];
        int length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        List<(int Number, string Text)> lines = length <= MaxBytes
            ? [.. TextLineReader.ReadLines(new MemoryStream(bytes, 0, length), MaxBytes)]
            : throw new SettingsException("it is longer than 1 MiB.");
        string text = string.Join('\n', lines.Select(line => line.Text));
        try
        {
            byte[] utf8 = Encoding.UTF8.GetBytes(string.IsNullOrWhiteSpace(text) ? "{}" : text);
            CheckSize(utf8);
            using MemoryStream json = new(utf8);
            return new SettingsSection(
                new ConfigurationBuilder().AddJsonStream(json).AddInMemoryCollection(Overrides(environment))
                    .Build(), folder);
        }
        catch (JsonException fault)
        {
            string reason = fault.Message.Split(" LineNumber:")[0];
            throw new SettingsException($"line {fault.LineNumber + 1} is not JSON: {reason}"
                + (reason.Contains("escapable", StringComparison.Ordinal)
                    ? @" In a path, write / or \\ for each \."
                    : ""));
        }
        catch (Exception fault) when (fault is FormatException or InvalidOperationException)
        {
            throw new SettingsException(fault.Message);
        }
    }

    // IConfiguration stores each value under its full key path, and scans all values to list the children of any
    // section. Without these limits, a small file could use a great deal of memory and time.
    private static void CheckSize(ReadOnlySpan<byte> json)
    {
        Utf8JsonReader reader =
            new(json, new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
        for (int values = 0; reader.Read();)
        {
            bool isValue = reader.TokenType
                is not (JsonTokenType.PropertyName or JsonTokenType.EndObject or JsonTokenType.EndArray);
            values += isValue ? 1 : 0;
            string? fault = reader switch
            {
                _ when values > MaxValues => $"there are more than {MaxValues} values",
                { CurrentDepth: > MaxDepth } => $"groups and lists are nested more than {MaxDepth} deep",
                { TokenType: JsonTokenType.PropertyName, ValueSpan.Length: > MaxKeyBytes } =>
                    $"a key is longer than {MaxKeyBytes} bytes",
                _ => null,
            };
            if (fault is not null)
            {
                throw new SettingsException(
                    $"line {1 + json[..(int)reader.TokenStartIndex].Count((byte)'\n')}: {fault}.");
            }
        }
    }

    // Only variables with a known prefix are used, because any other variable would be rejected as a misspelt key.
    private static IEnumerable<KeyValuePair<string, string?>> Overrides(IDictionary environment) =>
        environment.Keys.Cast<string>()
        .Where(name => Array.Exists(Prefixes, prefix => name.StartsWith(prefix, StringComparison.OrdinalIgnoreCase)))
        .Order(StringComparer.Ordinal).DistinctBy(name => name.ToUpperInvariant())
        .Select(name =>
            KeyValuePair.Create(name.Replace("__", ":", StringComparison.Ordinal), (string?)environment[name]));
}
