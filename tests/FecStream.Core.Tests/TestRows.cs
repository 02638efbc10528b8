using System.Numerics;
using CsCheck;
using FecStream.Codes;

namespace FecStream.Tests;

internal static class TestRows
{
    /// <summary>Any shape of the default code, with the longest ones well represented.</summary>
    public static Gen<(int Data, int Parity)> Shapes { get; } =
        from parity in Gen.OneOf(Gen.Int[1, 8], Gen.Int[1, 40], Gen.Int[1, 128])
        let most = 256 - (int)BitOperations.RoundUpToPowerOf2((uint)parity)
        from data in Gen.OneOf(Gen.Int[1, most], Gen.Int[most, most])
        select (data, parity);

    /// <summary>Random rows, each at its own odd address.</summary>
    public static Memory<byte>[] Rows(this Random random, int count, int length) =>
        [.. Enumerable.Range(0, count).Select(_ => random.Bytes(length + 64).AsMemory(random.Next(64), length))];

    public static Memory<byte>[] Codewords(this Random random, RowCode code, int length)
    {
        var rows = random.Rows(code.Rows, length);
        code.Encode(rows);
        return rows;
    }

    public static Memory<byte>[] Copy(this Memory<byte>[] rows) => [.. rows.Select(row => row.ToArray().AsMemory())];

    public static bool SameAs(this Memory<byte>[] rows, Memory<byte>[] others) =>
        rows.Length == others.Length && rows.Zip(others).All(pair => pair.First.Span.SequenceEqual(pair.Second.Span));
}
