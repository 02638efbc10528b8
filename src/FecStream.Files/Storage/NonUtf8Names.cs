using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Runtime.InteropServices.Marshalling;
using System.Text;
using System.Text.Unicode;

namespace FecStream.Files;

/// <summary>Converts file names that are not valid UTF-8 to strings and back, without loss.</summary>
/// <remarks>
/// A Linux file name is any bytes. Each byte B that is not part of a UTF-8 sequence becomes the lone surrogate
/// U+DC00 + B, which no valid text contains. Python's "surrogateescape" is the same convention.
/// </remarks>
internal static class NonUtf8Names
{
    private const char EscapeBase = '\uDC00';
    private const char FirstEscape = '\uDC80';
    private const char LastEscape = '\uDCFF';

    /// <summary>Whether a name has any byte that is not UTF-8.</summary>
    public static bool IsRaw(string name) =>
        name.AsSpan().ContainsAnyInRange(FirstEscape, LastEscape) && HasEscape(name);

    /// <summary>Refuses a path for which .NET's own file calls would use another file.</summary>
    public static void ThrowIfNotUtf8(string path)
    {
        if (path.Length > 0 && IsRaw(FileSystem.FullPath(path)))
        {
            throw new IOException($"the path '{FileSystem.FullPath(path)}' is not UTF-8. Rename the file or folder.");
        }
    }

    /// <summary>Whether the character at an index is the escape for a byte that is not UTF-8.</summary>
    public static bool IsEscapeAt(string name, int at) =>
        name[at] is >= FirstEscape and <= LastEscape && (at == 0 || !char.IsHighSurrogate(name[at - 1]));

    public static string FromBytes(ReadOnlySpan<byte> bytes)
    {
        if (Utf8.IsValid(bytes))
        {
            return Encoding.UTF8.GetString(bytes);
        }

        StringBuilder name = new();
        while (!bytes.IsEmpty)
        {
            bool isText = Rune.DecodeFromUtf8(bytes, out Rune rune, out int length) == OperationStatus.Done;
            name.Append(isText ? rune.ToString() : $"{(char)(EscapeBase + bytes[0])}");
            bytes = bytes[(isText ? length : 1)..];
        }

        return name.ToString();
    }

    public static byte[] ToBytes(string name)
    {
        if (!IsRaw(name))
        {
            return Encoding.UTF8.GetBytes(name);
        }

        List<byte> bytes = [];
        int textStart = 0;
        foreach (int at in Enumerable.Range(0, name.Length).Where(at => IsEscapeAt(name, at)))
        {
            bytes.AddRange(Encoding.UTF8.GetBytes(name[textStart..at]));
            bytes.Add((byte)name[at]);
            textStart = at + 1;
        }

        return [.. bytes, .. Encoding.UTF8.GetBytes(name[textStart..])];
    }

    /// <summary>The name for people to read, with each byte that is not UTF-8 written as \xNN.</summary>
    public static string Display(string name) => !IsRaw(name) ? name : string.Concat(name.Select((unit, at) =>
        IsEscapeAt(name, at) ? string.Create(CultureInfo.InvariantCulture, $"\\x{(byte)unit:X2}") : $"{unit}"));

    private static bool HasEscape(string name) => Enumerable.Range(0, name.Length).Any(at => IsEscapeAt(name, at));

    /// <summary>Marshals a path to the C library, with escapes converted back to their original bytes.</summary>
    [CustomMarshaller(typeof(string), MarshalMode.ManagedToUnmanagedIn, typeof(Marshaller))]
    public static unsafe class Marshaller
    {
        public static byte* ConvertToUnmanaged(string path)
        {
            byte[] bytes = ToBytes(path);
            byte* native = (byte*)NativeMemory.AllocZeroed((nuint)bytes.Length + 1);
            bytes.CopyTo(new Span<byte>(native, bytes.Length));
            return native;
        }

        public static void Free(byte* native) => NativeMemory.Free(native);
    }
}
