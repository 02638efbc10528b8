using System.Security.Cryptography;
using FecStream.Streaming;

namespace FecStream.Network;

/// <summary>
/// The secret that both ends of a tunnel share: 32 random bytes, kept in a file as 64 hexadecimal digits.
/// </summary>
public sealed class TunnelKey
{
    private const int LongestFile = 16 * 1024;

    private readonly byte[] _bytes;

    private TunnelKey(byte[] bytes) => _bytes = bytes;

    internal ReadOnlySpan<byte> Bytes => _bytes;

    /// <summary>Makes a new key.</summary>
    public static TunnelKey Generate() => new(RandomNumberGenerator.GetBytes(CipherKey.Size));

    /// <summary>
    /// Reads a key file, in UTF-8 or UTF-16 and with any line ends. White space, and comments from a # on, are ignored.
    /// </summary>
    /// <exception cref="FormatException">It is not a key. The message does not quote it.</exception>
    public static TunnelKey Read(Stream file)
    {
        ArgumentNullException.ThrowIfNull(file);
        byte[] content = new byte[LongestFile + 1];
        int length = file.ReadAtLeast(content, content.Length, throwOnEndOfStream: false);
        string digits = length > LongestFile
            ? throw new FormatException("it is far too long")
            : string.Concat(TypedText.ReadLines(new MemoryStream(content, 0, length))
                .SelectMany(line => line.Text.Split('#')[0].Where(character => !char.IsWhiteSpace(character))));
        string? fault = digits.Length == 0 ? "it is empty"
            : !digits.All(char.IsAsciiHexDigit) ? "it has characters that are not hexadecimal digits"
            : digits.Length != 2 * CipherKey.Size ? $"it has {digits.Length} digits, and a key has {2 * CipherKey.Size}"
            : digits.Distinct().Count() < 4 ? "its digits are plainly not random"
            : null;
        return fault is null ? new TunnelKey(Convert.FromHexString(digits)) : throw new FormatException(fault);
    }

    /// <summary>The secret, as the text of a key file. <see cref="object.ToString"/> does not give it away.</summary>
    public string Export() => Convert.ToHexStringLower(_bytes) + "\n";

    /// <summary>Whether the permissions of a key file let every user of the machine at it.</summary>
    internal static bool IsExposedBy(UnixFileMode? mode) =>
        (mode & (UnixFileMode.OtherRead | UnixFileMode.OtherWrite)) > 0;
}
