pub fn run(_: &super::args::Locate, _: &super::Console) -> Result<super::Status, super::Failure> {
    todo!()
}
