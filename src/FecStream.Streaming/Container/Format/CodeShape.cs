using FecStream.Codes;

namespace FecStream.Streaming;

/// <summary>
/// What a label says about a code that its stripe describes: enough to place every cell before the description is read.
/// It is all zeroes for the default code.
/// </summary>
/// <param name="DataRows">The code's k.</param>
/// <param name="ParityRows">Its n - k.</param>
/// <param name="DescriptionRows">The cells that the description fills.</param>
/// <param name="DescriptionParity">The cells of parity, in the default code, that protect those.</param>
/// <param name="Padding">The bytes at the end of each data cell that packing leaves unused.</param>
internal readonly record struct CodeShape(
    int DataRows, int ParityRows, int DescriptionRows, int DescriptionParity, int Padding)
{
    public const int LongestCode = 1024;

    public int DescriptionCells => DescriptionRows + DescriptionParity;

    public bool IsValid =>
        DataRows >= 1 && ParityRows >= 1 && DataRows + ParityRows <= LongestCode && Padding <= byte.MaxValue
        && ReedSolomonCode.Exists(DescriptionRows, DescriptionParity);
}
