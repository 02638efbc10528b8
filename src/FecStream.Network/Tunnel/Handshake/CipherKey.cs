using System.Buffers.Binary;
using System.Security.Cryptography;

namespace FecStream.Network;

/// <summary>
/// One AES-256-GCM key, with nonces and rekeying as defined by the Noise specification. It is not thread-safe.
/// </summary>
internal sealed class CipherKey(ReadOnlySpan<byte> key) : IDisposable
{
    public const int Size = 32;

    private const int NonceSize = 12;

    private readonly AesGcm _cipher = new(key, WireFormat.TagBytes);

    /// <summary>Encrypts a message in place, and writes the authentication tag into its last bytes.</summary>
    public void Seal(ulong number, ReadOnlySpan<byte> associated, Span<byte> message) => _cipher.Encrypt(
        Nonce(number, stackalloc byte[NonceSize]), message[..^WireFormat.TagBytes], message[..^WireFormat.TagBytes],
        message[^WireFormat.TagBytes..], associated);

    public bool TryOpen(ulong number, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> message, Span<byte> plain)
    {
        try
        {
            _cipher.Decrypt(
                Nonce(number, stackalloc byte[NonceSize]), message[..^WireFormat.TagBytes],
                message[^WireFormat.TagBytes..],
                plain, associated);
            return true;
        }
        catch (AuthenticationTagMismatchException)
        {
            return false;
        }
    }

    /// <summary>Derives the next key. The current key cannot be computed from the next one.</summary>
    public CipherKey Rekey()
    {
        Span<byte> next = stackalloc byte[Size + WireFormat.TagBytes];
        Seal(ulong.MaxValue, [], next);
        CipherKey result = new(next[..Size]);
        CryptographicOperations.ZeroMemory(next);
        return result;
    }

    public void Dispose() => _cipher.Dispose();

    private static Span<byte> Nonce(ulong number, Span<byte> zeroes)
    {
        BinaryPrimitives.WriteUInt64BigEndian(zeroes[^sizeof(ulong)..], number);
        return zeroes;
    }
}
