using System.Buffers.Binary;
using System.Security.Cryptography;

namespace FecStream.Network;

/// <summary>
/// One AES-256-GCM key, with nonces and rekeying as the Noise specification has them. It serves one thread.
/// </summary>
internal sealed class CipherKey(ReadOnlySpan<byte> key) : IDisposable
{
    public const int Size = 32;

    private const int NonceSize = 12;

    private readonly AesGcm _cipher = new(key, WireFormat.Tag);

    /// <summary>Encrypts in place, and fills in the tag, which is the last bytes of the message.</summary>
    public void Seal(ulong number, ReadOnlySpan<byte> associated, Span<byte> message) => _cipher.Encrypt(
        Nonce(number, stackalloc byte[NonceSize]), message[..^WireFormat.Tag], message[..^WireFormat.Tag],
        message[^WireFormat.Tag..], associated);

    public bool TryOpen(ulong number, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> message, Span<byte> plain)
    {
        try
        {
            _cipher.Decrypt(
                Nonce(number, stackalloc byte[NonceSize]), message[..^WireFormat.Tag], message[^WireFormat.Tag..],
                plain, associated);
            return true;
        }
        catch (AuthenticationTagMismatchException)
        {
            return false;
        }
    }

    /// <summary>The key that follows this one, and from which this one cannot be worked out.</summary>
    public CipherKey Rekey()
    {
        Span<byte> next = stackalloc byte[Size + WireFormat.Tag];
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
