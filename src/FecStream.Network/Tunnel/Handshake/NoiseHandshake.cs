using System.Security.Cryptography;
using Org.BouncyCastle.Math.EC.Rfc7748;

namespace FecStream.Network;

/// <summary>
/// One side of Noise_NNpsk0_25519_AESGCM_SHA256, whose messages are "psk, e" and "e, ee". A message that cannot be read
/// changes nothing, so a forged one does not spoil the handshake.
/// </summary>
internal sealed class NoiseHandshake : IDisposable
{
    /// <summary>What a message adds to its payload.</summary>
    public const int Overhead = X25519.PointSize + WireFormat.Tag;

    private readonly byte[] _secret;
    private byte[]? _theirs;
    private Transcript _state;
    private bool _isInitiator;

    /// <param name="prologue">What both sides must agree on beforehand.</param>
    /// <param name="sharedKey">The pre-shared key.</param>
    /// <param name="secret">The ephemeral secret. Only a test vector gives one.</param>
    public NoiseHandshake(ReadOnlySpan<byte> prologue, ReadOnlySpan<byte> sharedKey, byte[]? secret = null)
    {
        // The name is just as long as a hash, and so is used as it is.
        byte[] name = "Noise_NNpsk0_25519_AESGCM_SHA256"u8.ToArray();
        _state = new Transcript(name, name, []).MixHash(prologue).MixKeyAndHash(sharedKey);
        _secret = secret ?? RandomNumberGenerator.GetBytes(X25519.ScalarSize);
    }

    public ReadOnlySpan<byte> Hash => _state.Hash;

    /// <summary>This side's message: the first, or else the answer to the one that was read.</summary>
    /// <returns>Null if the other side's ephemeral key is one that gives no secret.</returns>
    public byte[]? Write(ReadOnlySpan<byte> payload)
    {
        byte[] message = new byte[Overhead + payload.Length];
        X25519.ScalarMultBase(_secret, 0, message, 0);
        _isInitiator = _theirs is null;
        if (WithKeys(message.AsSpan(0, X25519.PointSize), _theirs) is not Transcript state)
        {
            return null;
        }

        Span<byte> sealedPayload = message.AsSpan(X25519.PointSize);
        payload.CopyTo(sealedPayload);
        using CipherKey key = new(state.Key);
        key.Seal(0, state.Hash, sealedPayload);
        _state = state.MixHash(sealedPayload);
        return message;
    }

    /// <summary>
    /// The payload of the other side's message; null if that was not made with the key, for this handshake.
    /// </summary>
    public byte[]? Read(ReadOnlySpan<byte> message)
    {
        byte[]? theirs = message.Length >= Overhead ? message[..X25519.PointSize].ToArray() : null;
        if (theirs is null || WithKeys(theirs, _isInitiator ? theirs : null) is not Transcript state)
        {
            return null;
        }

        byte[] payload = new byte[message.Length - Overhead];
        using CipherKey key = new(state.Key);
        if (!key.TryOpen(0, state.Hash, message[X25519.PointSize..], payload))
        {
            return null;
        }

        (_state, _theirs) = (state.MixHash(message[X25519.PointSize..]), theirs);
        return payload;
    }

    /// <summary>The keys for the rest of the session, once both messages have passed.</summary>
    public (CipherKey Sending, CipherKey Receiving) Split()
    {
        byte[][] keys = _state.Derive([], 2);
        (CipherKey first, CipherKey second) = (new(keys[0]), new(keys[1]));
        Array.ForEach(keys, key => CryptographicOperations.ZeroMemory(key));
        return _isInitiator ? (first, second) : (second, first);
    }

    public void Dispose()
    {
        CryptographicOperations.ZeroMemory(_secret);
        CryptographicOperations.ZeroMemory(_state.ChainingKey);
    }

    // The token "e", and in the second message "ee" as well.
    private Transcript? WithKeys(ReadOnlySpan<byte> ephemeral, byte[]? agreeWith)
    {
        Transcript state = _state.MixHash(ephemeral).MixKey(ephemeral);
        byte[] shared = new byte[X25519.PointSize];
        return agreeWith is null ? state
            : X25519.CalculateAgreement(_secret, 0, agreeWith, 0, shared, 0) ? state.MixKey(shared)
            : null;
    }

    // The specification's SymmetricState. Each key seals one payload, so its nonce is always 0.
    private sealed record Transcript(byte[] ChainingKey, byte[] Hash, byte[] Key)
    {
        public Transcript MixHash(ReadOnlySpan<byte> data) => this with { Hash = SHA256.HashData([.. Hash, .. data]) };

        public Transcript MixKey(ReadOnlySpan<byte> material)
        {
            byte[][] parts = Derive(material, 2);
            return new Transcript(parts[0], Hash, parts[1]);
        }

        public Transcript MixKeyAndHash(ReadOnlySpan<byte> material)
        {
            byte[][] parts = Derive(material, 3);
            return new Transcript(parts[0], Hash, parts[2]).MixHash(parts[1]);
        }

        // HKDF, with the chaining key as its salt.
        public byte[][] Derive(ReadOnlySpan<byte> material, int count) =>
            [.. HKDF.Expand(
                HashAlgorithmName.SHA256, HMACSHA256.HashData(ChainingKey, material), count * CipherKey.Size)
                .Chunk(CipherKey.Size)];
    }
}
