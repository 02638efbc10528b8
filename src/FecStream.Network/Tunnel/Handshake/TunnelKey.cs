using System.Security.Cryptography;
using FecStream.Streaming;

namespace FecStream.Network;

/// <summary>
/// The secret that both ends of a tunnel share: 32 random bytes, kept in a file as 64 hexadecimal digits.
/// </summary>
public sealed class TunnelKey
{
    private const int MaxFileBytes = 16 * 1024;

    private readonly byte[] _bytes;

    private TunnelKey(byte[] bytes) => _bytes = bytes;

    internal ReadOnlySpan<byte> Bytes => _bytes;

    /// <summary>Makes a new key.</summary>
    public static TunnelKey Generate() => new(RandomNumberGenerator.GetBytes(CipherKey.Size));

    /// <summary>
    /// Reads a key file in UTF-8 or UTF-16, with any line endings. White space is ignored, and so are comments, which
    /// start with #.
    /// </summary>
    /// <exception cref="FormatException">The file does not hold a key. The message never quotes the file.</exception>
    public static TunnelKey Read(Stream file)
    {
        ArgumentNullException.ThrowIfNull(file);
        byte[] content = new byte[MaxFileBytes + 1];
        int length = file.ReadAtLeast(content, content.Length, throwOnEndOfStream: false);
        string digits = length > MaxFileBytes
            ? throw new FormatException("it is far too long")
            : string.Concat(TextLineReader.ReadLines(new MemoryStream(content, 0, length))
                .SelectMany(line => line.Text.Split('#')[0].Where(character => !char.IsWhiteSpace(character))));
        string? fault = digits.Length switch
        {
            0 => "it is empty",
            _ when !digits.All(char.IsAsciiHexDigit) => "it has characters that are not hexadecimal digits",
            not (2 * CipherKey.Size) => $"it has {digits.Length} digits, and a key has {2 * CipherKey.Size}",
            _ when digits.Distinct().Count() < 4 => "its digits are plainly not random",
            _ => null,
        };
        return fault is null ? new TunnelKey(Convert.FromHexString(digits)) : throw new FormatException(fault);
    }

    /// <summary>
    /// Returns the secret as the text of a key file. <see cref="object.ToString"/> does not reveal the secret.
    /// </summary>
    public string Export() => Convert.ToHexStringLower(_bytes) + "\n";

    /// <summary>Whether a key file's permissions let every user of the machine read or write it.</summary>
    internal static bool IsExposedBy(UnixFileMode? mode) =>
        (mode & (UnixFileMode.OtherRead | UnixFileMode.OtherWrite)) > 0;
}
